#!/bin/bash
# Keeps apt from installing the named packages, and all that only they depend on.
# It installs an empty package that provides them, as equivs does, so apt stays usable.
set -euo pipefail

provided=()
for package in "$@"; do
  version=$(apt-cache show --no-all-versions "$package" | sed -n 's/^Version: //p')
  provided+=("$package (= $version)")
done

folder=$(mktemp -d)
mkdir -p "$folder/package/DEBIAN"
cat >"$folder/package/DEBIAN/control" <<END
Package: chlordeck-omitted
Version: 1
Architecture: all
Maintainer: chlordeck
Description: Stands in for dependencies that chlordeck does not use
Provides: $(IFS=,; echo "${provided[*]}")
END
dpkg-deb --build "$folder/package" "$folder/omitted.deb"
dpkg --install "$folder/omitted.deb"
rm -r "$folder"
