#!/usr/bin/env bats
# What a user and a packager do, on a clone of the last commit: uncommitted changes are not tested.

load ../../assert

TOP=$(cd "$BATS_TEST_DIRNAME/../../.." && pwd)
WORK=$BATS_FILE_TMPDIR

# build_and_install PREFIX
build_and_install() { ./configure --prefix="$1" && make -j "$(nproc)" && make install; }

setup_file() {
    git clone --quiet "file://$TOP" "$WORK/clone"
    cd "$WORK/clone" && autoreconf --install && build_and_install "$WORK/installed/from-clone"
}

setup() { cd "$WORK/clone" || return; }

clone_is_clean() { same "$(git status --porcelain)" ""; }

@test "make distcheck passes, and the tarball has the tracked files and no strays" {
    exits 0 make -j "$(nproc)" check
    exits 0 make -j "$(nproc)" distcheck
    clone_is_clean
    same "$(tar -tf tapepr-*.tar.gz | cut -d / -f 2- | grep -Ev '(^|/)$|^\.build-aux/' | LC_ALL=C sort)" \
        "$({ git ls-files -- . ':!.*' && git ls-files .packaging && printf '%s\n' Makefile.in aclocal.m4 configure; } |
            LC_ALL=C sort)"
}

@test "make deb gives a package that installs and removes cleanly" {
    local root=$BATS_TEST_TMPDIR/root before
    mkdir -p .build "$root"/var/lib/dpkg/{updates,info} && touch "$root/var/lib/dpkg/status"
    before=$(ls -A)
    exits 0 make deb
    same "$(ls -A)" "$before"
    clone_is_clean
    package=$(echo "$PWD"/.build/deb/tapepr_*.deb)
    says "$package"
    exits 0 dpkg-deb --field "$package" Depends
    says libc6 libsgutils2 libudev1 libjson-c libsmartcols1
    same "$(dpkg-deb --contents "$package" | grep -Ev '^(drwxr-xr-x|-rwxr-xr-x|-rw-r--r--) root/root ')" ""

    # The scratch root has no libraries. dpkg wants ldconfig on its PATH, though it does not run it.
    scratch_dpkg() { PATH=$PATH:/usr/sbin:/sbin dpkg --root="$root" --log=/dev/null --force-not-root --force-depends "$@"; }
    exits 0 scratch_dpkg --install "$package"
    exits 0 scratch_dpkg --verify tapepr
    same "$output" ""
    exits 0 "$root/usr/bin/tapepr" --version
    same "$output" "tapepr $(dpkg-deb --field "$package" Version)"
    gzip --test "$root"/usr/share/man/{man8/tapepr.8,man5/tapepr-names.5,man7/tapepr-recipes.7}.gz
    ls "$root"/usr/share/{bash-completion/completions/tapepr.bash,zsh/vendor-completions/_tapepr} \
        "$root"/usr/{share/fish/vendor_completions.d/tapepr.fish,lib/tmpfiles.d/tapepr.conf}
    exits 0 scratch_dpkg --remove tapepr
    same "$(ls "$root")" var
    same "$(<"$root/var/lib/dpkg/status")" ""
}

@test "builds from the clone and from the tarball, once installed, do the main job in the lab" {
    exits 0 make dist
    tar -xf tapepr-*.tar.gz -C "$BATS_TEST_TMPDIR"
    cd "$BATS_TEST_TMPDIR"/tapepr-*
    exits 0 build_and_install "$WORK/installed/from-tarball"
    cd "$WORK/installed"
    exits 0 "$TOP/tests/lab/boot" "$BATS_TEST_DIRNAME/main-job.sh" from-clone from-tarball
    says "from-clone did the job" "from-tarball did the job"
}
