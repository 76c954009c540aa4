#!/usr/bin/env bash
# Builds the Dockerfile with no Docker engine, then starts the image and drives a page in a browser.
# Needs root on Debian. The base is a minimal Debian with Python, from this machine's own apt sources.
set -euo pipefail
cd "$(dirname "$0")/../.."
((EUID == 0)) || { echo "make image-test needs root, for mmdebstrap and buildah." >&2; exit 1; }
if ! type buildah mmdebstrap ip > /dev/null 2>&1; then
  apt-get update -qq && apt-get install -y -qq buildah mmdebstrap iproute2
fi

work=$(mktemp -d)
trap 'rm -rf --one-file-system "$work"' EXIT
chmod 755 "$work"
cat > "$work/storage.conf" <<CONF
[storage]
driver = "vfs"
graphroot = "$work/images"
runroot = "$work/run"
CONF
export CONTAINERS_STORAGE_CONF="$work/storage.conf" BUILDAH_ISOLATION=chroot BUILDAH_FORMAT=docker

. /etc/os-release
mirror=$(apt-get indextargets --format '$(REPO_URI)' "Release: $VERSION_CODENAME" | sort -u | head -n 1)
mmdebstrap --quiet --variant=minbase --include=python3-venv "$VERSION_CODENAME" "$work/base.tar" "$mirror"
base=$(buildah from scratch)
buildah add --quiet "$base" "$work/base.tar" /
buildah config --env PATH=/usr/local/bin:/usr/bin:/bin "$base"
buildah commit --quiet --rm "$base" fadeout-base

python=$(tar -tf "$work/base.tar" | sed -n 's|^\./usr/bin/python\(3\.[0-9]*\)$|\1|p')
.venv/bin/pip download --quiet --only-binary :all: --python-version "$python" \
  --requirement requirements.txt --dest "$work/wheels"
buildah build --quiet --pull-never --volume "$work/wheels:/wheels:ro" --tag fadeout \
  --build-arg BASE=localhost/fadeout-base --build-arg PIP_OPTIONS="--no-index --find-links /wheels" .

# In a network of its own, with nothing but loopback.
unshare --net sh -c 'ip link set lo up && .venv/bin/pytest --quiet tests/image/check_image.py'
