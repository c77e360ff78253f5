# shellcheck shell=bash
# The release that today's build is held to. Source it from the top of the tree.

RELEASE_COMMIT=d7c6e93 # 1.1.0

# Builds it from git, once, and prints the program's path. Its speed matters less than the compiler's.
release_program() {
    local folder=$PWD/.build/release-$RELEASE_COMMIT log
    mkdir -p .build
    log=$(
        exec 2>&1 9>"$folder.lock" && flock 9
        [[ ! -x $folder/tapepr ]] || exit 0
        git cat-file -e "$RELEASE_COMMIT^{commit}" ||
            { echo "commit $RELEASE_COMMIT is needed: use a clone with the whole history" && exit 1; }
        rm -rf "$folder" && mkdir "$folder" && git archive "$RELEASE_COMMIT" | tar -x -C "$folder" &&
            cd "$folder" && autoreconf --install && ./configure --disable-dependency-tracking &&
            make -j "$(nproc)" CFLAGS=-O0 tapepr
    ) || { echo "$log" >&2 && return 1; }
    echo "$folder/tapepr"
}
