#!/usr/bin/env bats
# configure and make install. all/shipping.bats has the slow rest.

load ../lib/assert

TOP=$(cd "$BATS_TEST_DIRNAME/../.." && pwd)

setup() { cd "$BATS_TEST_TMPDIR" || return; }

@test "configure names every missing library at once, with its Debian and Fedora package" {
    mkdir -p nothing broken/scsi
    echo '#error missing' >broken/scsi/sg_pt.h
    PKG_CONFIG_LIBDIR=$PWD/nothing PKG_CONFIG_PATH='' exits 1 "$TOP/configure" --quiet CPPFLAGS="-I$PWD/broken"
    says "(Debian: libsgutils2-dev, Fedora: sg3_utils-devel)" "(Debian: libudev-dev, Fedora: systemd-devel)" \
        "(Debian: libjson-c-dev, Fedora: json-c-devel)" "(Debian: libsmartcols-dev, Fedora: libsmartcols-devel)"
    [[ ! -e Makefile ]]
}

@test "configure names only what is missing" {
    exits 1 "$TOP/configure" --quiet ac_cv_lib_sgutils2_construct_scsi_pt_obj_with_fd=no
    says libsgutils2-dev
    never_says libudev-dev
}

@test "a user's build needs no cmocka, and does not stop at a warning" {
    cat >pkg-config <<'STUB'
#!/bin/sh
case $* in *cmocka*) exit 1 ;; esac
exec pkg-config "$@"
STUB
    chmod +x pkg-config
    exits 0 env -u CFLAGS "$TOP/configure" --quiet --disable-dependency-tracking PKG_CONFIG="$PWD/pkg-config"
    says "make check needs cmocka (Debian: libcmocka-dev, Fedora: libcmocka-devel)"
    exits 0 make --dry-run V=1
    says "-Wall"
    never_says -Werror
}

@test "make install puts each file in its place, and make uninstall takes them away" {
    exits 0 make -C "${TAPEPR%/*}" install DESTDIR="$PWD/root" prefix=/opt
    same "$(cd root/opt && find . -type f -printf '%m %P\n' | LC_ALL=C sort)" "644 lib/tmpfiles.d/tapepr.conf
644 share/bash-completion/completions/tapepr.bash
644 share/fish/vendor_completions.d/tapepr.fish
644 share/man/man5/tapepr-names.5
644 share/man/man7/tapepr-recipes.7
644 share/man/man8/tapepr.8
644 share/zsh/site-functions/_tapepr
755 bin/tapepr"
    grep -qx 'd /run/lock/tapepr 1777 root root -' root/opt/lib/tmpfiles.d/tapepr.conf
    XDG_DATA_DIRS=$PWD/root/opt/share HOME=$PWD exits 0 bash -c \
        '. /usr/share/bash-completion/bash_completion; _completion_loader tapepr; complete -p tapepr'
    says "-F _tapepr"
    exits 0 make -C "${TAPEPR%/*}" uninstall DESTDIR="$PWD/root" prefix=/opt
    same "$(find root -type f)" ""
}
