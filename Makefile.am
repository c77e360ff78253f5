AM_CPPFLAGS = -D_GNU_SOURCE -I$(srcdir)/src $(UDEV_CFLAGS) $(JSON_CFLAGS) $(SMARTCOLS_CFLAGS)
AM_CFLAGS = -std=c11 -pthread -Wall -Wextra

# The lower half, which the unit tests link with too.
noinst_LIBRARIES = libtapepr.a
libtapepr_a_SOURCES =
CORE_LIBS = libtapepr.a -lsgutils2 $(UDEV_LIBS)

# Not in sbin: the tape group needs no root, and sbin is not on its PATH.
bin_PROGRAMS = tapepr
tapepr_LDADD = $(CORE_LIBS) $(JSON_LIBS) $(SMARTCOLS_LIBS)
tapepr_SOURCES = src/main.c
include src/local.am

dist_man_MANS = man/tapepr.8 man/tapepr-names.5 man/tapepr-recipes.7

bashcompletiondir = $(datadir)/bash-completion/completions
zshcompletiondir = $(datadir)/zsh/site-functions
fishcompletiondir = $(datadir)/fish/vendor_completions.d
tmpfilesdir = $(prefix)/lib/tmpfiles.d
dist_bashcompletion_DATA = completions/tapepr.bash
dist_zshcompletion_DATA = completions/_tapepr
dist_fishcompletion_DATA = completions/tapepr.fish
dist_tmpfiles_DATA = .packaging/tapepr.conf

check_PROGRAMS =
TESTS =
EXTRA_DIST = src/README .packaging/control .packaging/make-deb .packaging/make-rpm .packaging/tapepr.spec.in
include tests/unit/local.am
include tests/fuzz/local.am
include tests/rig/local.am

# All of tests/, but for what an in-tree build leaves there.
dist-hook:
	cd $(srcdir) && tar -cf - --exclude=.deps --exclude=.dirstamp --exclude='*.o' --exclude='*.log' \
	    --exclude='*.trs' --exclude='*~' --exclude='*_test' tests | tar -xf - -C '$(abs_builddir)/$(distdir)'

# A package is built from its own copy of the source, with the distribution's flags and not this build's.
deb rpm:
	rm -rf .build/$@
	$(MKDIR_P) .build/$@
	$(MAKE) $(AM_MAKEFLAGS) distdir distdir=.build/$@/source
	MAKE='$(MAKE)' $(srcdir)/.packaging/make-$@ .build/$@ $(VERSION)

clean-local:
	rm -rf .build/deb .build/rpm

.PHONY: deb rpm
