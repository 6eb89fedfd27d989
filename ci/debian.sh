# shellcheck shell=bash
# Sourced after setup.sh by the scripts that unpack Debian's packages without installing them.

# shellcheck disable=SC2034 # Those scripts read it.
release=bookworm

# Prints where this machine gets Debian from.
mirror() {
    local ID='' VERSION_CODENAME=''
    eval "$(grep -E '^(ID|VERSION_CODENAME)=' /etc/os-release)"
    [ "$ID" = debian ] || return 0
    # shellcheck disable=SC2016 # The fields are apt's.
    apt-get indextargets --no-release-info --format '$(RELEASE) $(REPO_URI)' 'Component: main' |
        awk -v ours="^($VERSION_CODENAME|(old|un)*stable|testing|sid)\$" '$1 ~ ours && !found++ { print $2 }'
}

# own_apt FOLDER ARCHITECTURES SUITE...: makes an apt state in which nothing is installed, for `apt-get -c FOLDER/config`.
# The architectures have commas between them, and the first is the native one.
own_apt() {
    local apt=$1 architectures=$2 address=${ABIPROBE_TEST_MIRROR:-$(mirror)} suite
    local keyring=/usr/share/keyrings/debian-archive-keyring.gpg
    if [ -z "$address" ]; then
        echo "apt has no Debian mirror here. Set ABIPROBE_TEST_MIRROR to the address of one." >&2
        exit 3
    fi
    need "$keyring=debian-archive-keyring"
    mkdir -p "$apt"/{lists/partial,archives/partial,none}
    touch "$apt/status"
    for suite in "${@:3}"; do
        echo "deb [signed-by=$keyring] $address $suite main"
    done >"$apt/sources.list"
    # The machine's proxy and the like still hold. Its hooks, which refresh the system's caches, do not.
    cat >"$apt/config" <<END
#clear APT::Update;
#clear APT::Default-Release;
#clear APT::Architectures;
#clear Acquire::IndexTargets::deb::DEP-11;
APT { Architecture "${architectures%%,*}"; Architectures "$architectures"; Install-Recommends "false"; Sandbox::User "$(id -un)"; };
Acquire { Languages "none"; Retries "3"; };
Dir { State "$apt"; State::status "$apt/status"; Cache "$apt"; Log "$apt"; };
Dir::Etc { SourceList "$apt/sources.list"; SourceParts "$apt/none"; Preferences "$apt/preferences"; PreferencesParts "$apt/none"; };
Debug::NoLocking "true";
END
    apt-get -c "$apt/config" -qq update --error-on=any
}
