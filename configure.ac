AC_PREREQ([2.69])
AC_INIT([tapepr], [1.2.0])
AC_CONFIG_SRCDIR([src/main.c])
AC_CONFIG_AUX_DIR([.build-aux])
AM_INIT_AUTOMAKE([foreign subdir-objects tar-ustar -Wall])
AM_SILENT_RULES([yes])

AC_PROG_CC
: ${ARFLAGS=cr}
AC_SUBST([ARFLAGS])
AM_PROG_AR
AC_PROG_RANLIB
AC_SYS_LARGEFILE
dnl Without it, sg_unaligned.h shifts bytes into the sign bit of an int.
AC_CHECK_HEADERS([byteswap.h])
dnl musl has no mallopt. statx came with glibc 2.28 and musl 1.2.5.
AC_CHECK_FUNCS([mallopt statx])
m4_ifndef([PKG_PROG_PKG_CONFIG],
          [m4_fatal([pkg-config is missing (Debian: pkg-config, Fedora: pkgconf-pkg-config)])])
PKG_PROG_PKG_CONFIG

dnl MISSING(what, Debian package, Fedora package): all are named before configure stops.
missing=
AC_DEFUN([MISSING], [missing="$missing
  $1 (Debian: $2, Fedora: $3)"])

AS_IF([test -z "$PKG_CONFIG"], [MISSING([pkg-config], [pkg-config], [pkgconf-pkg-config])])
AC_SEARCH_LIBS([pthread_timedjoin_np], [pthread], [], [MISSING([glibc or musl], [libc6-dev], [glibc-devel])])
have_sgutils=no
AC_CHECK_HEADER([scsi/sg_pt.h], [AC_CHECK_LIB([sgutils2], [construct_scsi_pt_obj_with_fd], [have_sgutils=yes])])
AS_IF([test $have_sgutils = no], [MISSING([libsgutils2 1.43 or later], [libsgutils2-dev], [sg3_utils-devel])])
PKG_CHECK_MODULES([UDEV], [libudev], [], [MISSING([libudev], [libudev-dev], [systemd-devel])])
PKG_CHECK_MODULES([JSON], [json-c >= 0.13], [], [MISSING([json-c], [libjson-c-dev], [json-c-devel])])
PKG_CHECK_MODULES([SMARTCOLS], [smartcols >= 2.31], [],
                  [MISSING([libsmartcols], [libsmartcols-dev], [libsmartcols-devel])])
AS_IF([test -n "$missing"], [AC_MSG_ERROR([please install what is missing:$missing])])

PKG_CHECK_MODULES([CMOCKA], [cmocka], [have_cmocka=yes],
                  [have_cmocka=no
                   AC_MSG_WARN([make check needs cmocka (Debian: libcmocka-dev, Fedora: libcmocka-devel)])])
AM_CONDITIONAL([HAVE_CMOCKA], [test $have_cmocka = yes])

AC_CONFIG_FILES([Makefile])
AC_OUTPUT
