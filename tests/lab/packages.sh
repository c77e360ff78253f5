# shellcheck shell=bash
# Debian packages for the scripts that run on this machine. What has a daemon or a udev rule
# is never installed, only unpacked for the guest (see boot).

# shellcheck disable=SC2034 # read by the scripts that source this file
BUILD_PACKAGES=(gcc libc6-dev make autoconf automake pkg-config
    libsgutils2-dev libudev-dev libjson-c-dev libsmartcols-dev libcmocka-dev)

# shellcheck disable=SC2034
TEST_PACKAGES=(bats jq sg3-utils umockdev mandoc zsh fish bash-completion dpkg-dev git bsdutils perl-base)

as_root() {
    if ((EUID == 0)); then
        "$@"
    elif command -v sudo >/dev/null; then
        sudo "$@"
    else
        echo "there is no sudo here; run this as root, then try again: $*" >&2
        return 1
    fi
}

update_package_lists() {
    [[ ${lists_updated-} ]] || as_root apt-get update -qq >&2 || return
    lists_updated=yes
}

# SYSTEMD_OFFLINE keeps even the timer of a dependency (man-db, for fish) from being started.
install_packages() {
    [[ $(dpkg-query -Wf '${db:Status-Status}\n' "$@" 2>&1 | sort -u) == installed ]] && return
    echo "Installing $*" >&2
    update_package_lists &&
        as_root env DEBIAN_FRONTEND=noninteractive SYSTEMD_OFFLINE=1 \
            apt-get install -qqy --no-install-recommends --no-upgrade "$@" >&2
}

# unpack_packages FOLDER PACKAGE...: their files only. No maintainer script runs.
unpack_packages() {
    local folder=$1 deb && shift
    mkdir -p "$folder/debs"
    (cd "$folder/debs" && apt-get download -qq -o APT::Sandbox::User=root "$@") || return
    for deb in "$folder"/debs/*.deb; do
        dpkg-deb --fsys-tarfile "$deb" | tar -x --keep-directory-symlink -C "$folder" || return
    done
    rm -r "$folder/debs"
}

# A test that alone needs some packages names them, and the libraries that they need, on lines that start with
# "# Extra packages:". `boot --prepare FILE` unpacks them, and the guest has them in /extras/$(extras_name FILE).
extra_packages() { sed -n 's/^# Extra packages: //p' "$1" | tr ' ' '\n'; }
extras_name() { extra_packages "$1" | sha256sum | cut -c 1-12; }
