#!/usr/bin/env bats
# What a user and a packager do, on a clone of the last commit: uncommitted changes are not tested.

load ../../lib/assert

TOP=$(cd "$BATS_TEST_DIRNAME/../../.." && pwd)
WORK=$BATS_FILE_TMPDIR

# build_and_install PREFIX
build_and_install() { ./configure --prefix="$1" && make -j "$(nproc)" && make install; }

setup_file() {
    # shellcheck source=tests/lab/packages.sh
    . "$TOP/tests/lab/packages.sh"
    install_packages dpkg-dev lintian rpm binutils cpio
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
    exits 0 make -j "$(nproc)" deb
    never_says warning:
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

# the_deb: that of the test above, or a new one if this test is run alone.
the_deb() { compgen -G '.build/deb/*.deb' || { make deb >&2 && compgen -G '.build/deb/*.deb'; }; }

# The licence is for the owners to choose.
@test "lintian finds nothing in the .deb but that it names no licence" {
    prints 2 lintian --no-cfg --no-override --fail-on error,warning "$(the_deb)"
    same "$output" "E: tapepr: no-copyright-file"
}

@test "the .deb has a hardened program and one changelog entry" {
    dpkg-deb --extract "$(the_deb)" "$BATS_TEST_TMPDIR/root"
    cd "$BATS_TEST_TMPDIR/root/usr"
    exits 0 readelf --wide --dynamic --program-headers --dyn-syms bin/tapepr
    says BIND_NOW GNU_RELRO " PIE" __stack_chk_fail
    says __vsnprintf_chk # what FORTIFY_SOURCE makes of vsnprintf
    gzip -dc share/doc/tapepr/changelog.gz >changelog
    exits 0 dpkg-parsechangelog --file changelog --all --format rfc822 --show-field Version
    same "tapepr $output" "$(bin/tapepr --version)"
}

@test "make rpm gives a package with all that make install has, and one of the source" {
    local rpm=(rpm --dbpath "$BATS_TEST_TMPDIR/database" --query --package) before version
    mkdir -p .build && before=$(ls -A)
    exits 0 make rpm
    same "$(ls -A)" "$before"
    clone_is_clean
    package=$(echo "$PWD"/.build/rpm/tapepr-[0-9]*."$(uname -m)".rpm)
    says "$package"
    version=$("${rpm[@]}" --queryformat '%{VERSION}' "$package")
    same "$("${rpm[@]}" --list .build/rpm/*.src.rpm)" "tapepr-$version.tar.gz"$'\n'tapepr.spec
    exits 0 "${rpm[@]}" --requires "$package"
    says libc.so libsgutils2 libudev.so libjson-c.so libsmartcols.so

    mkdir "$BATS_TEST_TMPDIR/root" && cd "$BATS_TEST_TMPDIR/root"
    rpm2cpio "$package" | cpio --quiet --extract --make-directories
    same "$(find usr -type f ! -path '*/doc/*' -printf '%m %P\n' | sed 's/\.gz$//' | sort)" \
        "$(find "$WORK/installed/from-clone" -type f -printf '%m %P\n' | sort)"
    exits 0 usr/bin/tapepr --version
    same "$output" "tapepr $version"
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
