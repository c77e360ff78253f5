# shellcheck shell=bash
# Builds for the scripts here, each in its own folder under .build. Source it from the top of the tree.

# shellcheck source=tests/lab/packages.sh
. tests/lab/packages.sh

SANITIZE='-fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer'

# build plain|asan|strict|coverage [TARGET...]
build() {
    local folder=.build/$1 flags log
    case $1 in
    plain) flags='-O2 -g' ;;
    asan) flags="-O1 -g $SANITIZE" ;;
    strict) flags='-O2 -Wall -Wextra -Wconversion -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Werror' ;;
    coverage) flags='-O0 -g --coverage -fprofile-update=atomic' ;;
    esac
    shift
    install_packages "${BUILD_PACKAGES[@]}" || return
    mkdir -p "$folder"
    log=$(
        exec 2>&1
        [[ -x configure && -e .build-aux/test-driver ]] || autoreconf --install || exit
        [[ -e $folder/Makefile ]] || (cd "$folder" && ../../configure) || exit
        make -C "$folder" -j "$(nproc)" CFLAGS="$flags" "$@"
    ) || { echo "$log" >&2 && return 1; }
}
