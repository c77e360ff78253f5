AM_CPPFLAGS = -D_GNU_SOURCE -I$(srcdir)/src $(UDEV_CFLAGS) $(JSON_CFLAGS) $(SMARTCOLS_CFLAGS)
AM_CFLAGS = -std=c11 -pthread -Wall -Wextra

# The lower half, which the unit tests link with too.
noinst_LIBRARIES = libtapepr.a
libtapepr_a_SOURCES = \
	src/wire/cdb.c src/wire/cdb.h src/wire/key.c src/wire/key.h src/wire/number.c src/wire/number.h \
	src/wire/pages.c src/wire/pages.h src/wire/port.c src/wire/port.h src/wire/pr_in.c src/wire/pr_in.h \
	src/wire/pr_out.c src/wire/pr_out.h src/wire/text.c src/wire/text.h src/wire/type.c src/wire/type.h \
	src/wire/xcopy.c src/wire/xcopy.h \
	src/scsi/device.c src/scsi/device.h src/scsi/journal.c src/scsi/journal.h src/scsi/outcome.c \
	src/scsi/outcome.h src/scsi/signals.c src/scsi/signals.h src/scsi/transfer.c src/scsi/transfer.h \
	src/host/adapter.c src/host/adapter.h src/host/child.c src/host/child.h src/host/discover.c \
	src/host/discover.h src/host/disk.c src/host/disk.h src/host/lock.c src/host/lock.h src/host/names.c \
	src/host/names.h src/host/naming.c src/host/naming.h src/host/path.c src/host/path.h \
	src/host/process.c src/host/process.h src/host/sysfs.c src/host/sysfs.h \
	src/host/users.c src/host/users.h
LDADD = libtapepr.a -lsgutils2

# Not in sbin: the tape group needs no root, and sbin is not on its PATH.
bin_PROGRAMS = tapepr
tapepr_LDADD = $(LDADD) $(UDEV_LIBS) $(JSON_LIBS) $(SMARTCOLS_LIBS)
tapepr_SOURCES = src/main.c \
	src/drive/acquire.c src/drive/acquire.h src/drive/activity.c src/drive/activity.h src/drive/change.c \
	src/drive/change.h src/drive/choose.c src/drive/choose.h src/drive/consent.c src/drive/consent.h \
	src/drive/copy.c src/drive/copy.h src/drive/copy_plan.c src/drive/copy_plan.h src/drive/custody.c \
	src/drive/custody.h src/drive/diagnose.c src/drive/diagnose.h src/drive/drive.c src/drive/drive.h \
	src/drive/evict.c src/drive/evict.h src/drive/explain.c src/drive/explain.h src/drive/local.c \
	src/drive/local.h src/drive/move.c src/drive/move.h src/drive/own_key.c src/drive/own_key.h src/drive/parallel.c src/drive/parallel.h \
	src/drive/probe.c src/drive/probe.h src/drive/query.c src/drive/query.h src/drive/reading.c \
	src/drive/reading.h src/drive/recover.c src/drive/recover.h src/drive/recover_plan.c \
	src/drive/recover_plan.h src/drive/registration.c src/drive/registration.h src/drive/reservation.c \
	src/drive/reservation.h src/drive/resolve.c src/drive/resolve.h src/drive/run.c src/drive/run.h \
	src/drive/session.c src/drive/session.h src/drive/state.c src/drive/state.h src/drive/wait.c \
	src/drive/wait.h \
	src/report/json.c src/report/report.c src/report/report.h src/report/table.c src/report/text.c \
	src/cli/ask.c src/cli/ask.h src/cli/changes.c src/cli/commands.c src/cli/commands.h src/cli/help.c \
	src/cli/help.h src/cli/invoke.c src/cli/invoke.h src/cli/jobs.c src/cli/options.c src/cli/options.h \
	src/cli/parse.c src/cli/parse.h src/cli/queries.c src/cli/values.c src/cli/values.h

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
EXTRA_DIST = .packaging/control .packaging/make-deb
include tests/unit/local.am
include tests/fuzz/local.am

# All of tests/, but for what an in-tree build leaves there.
dist-hook:
	cd $(srcdir) && tar -cf - --exclude=.deps --exclude=.dirstamp --exclude='*.o' --exclude='*.log' \
	    --exclude='*.trs' --exclude='*~' --exclude='*_test' tests | tar -xf - -C '$(abs_builddir)/$(distdir)'

# The program has no folder compiled in, so this works whatever prefix was configured.
DEB_FOLDER = .build/deb
deb: all
	rm -rf $(DEB_FOLDER)
	$(MAKE) $(AM_MAKEFLAGS) install-strip DESTDIR='$(abs_builddir)/$(DEB_FOLDER)/debian/tapepr' prefix=/usr \
	    bindir=/usr/bin datadir=/usr/share mandir=/usr/share/man zshcompletiondir=/usr/share/zsh/vendor-completions
	$(srcdir)/.packaging/make-deb $(DEB_FOLDER) $(VERSION)

clean-local:
	rm -rf $(DEB_FOLDER)

.PHONY: deb
