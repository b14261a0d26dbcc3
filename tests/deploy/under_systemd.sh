#!/bin/sh
# Tries the installer and the unit under a real systemd, in a Debian 12 container with no network.
# Run by hand, as root, with debootstrap, systemd-nspawn and Python 3.11:
#
#     sudo tests/deploy/under_systemd.sh /tmp/trial
#
# The folder keeps the Debian tree between runs. Nothing is installed outside it.
set -eu
checkout=$(cd "$(dirname "$0")/../.." && pwd)
mkdir -p "${1:?name a folder to work in}"
cd "$1"

if [ ! -d debian ]; then
    packages=systemd,systemd-sysv,dbus,adduser,openssl,python3-venv,mosquitto,mosquitto-clients
    debootstrap --variant=minbase --include=$packages bookworm debian.part >debootstrap.log
    mv debian.part debian
fi
rm -rf gateway source
cp -a debian gateway
mkdir -p gateway/trial/checkout
git -C "$checkout" archive HEAD | tar -x -C gateway/trial/checkout
cp -a "$checkout/deploy" gateway/trial/checkout/
cp "$checkout/tests/deploy/on_the_gateway.sh" gateway/trial/
cp -a gateway/trial/checkout source
python3.11 -m pip wheel --quiet --wheel-dir gateway/trial/wheels ./source setuptools

cat >gateway/etc/systemd/system/trial.service <<END
[Unit]
After=multi-user.target
SuccessAction=poweroff
FailureAction=poweroff
[Service]
ExecStart=/trial/on_the_gateway.sh
StandardOutput=append:/trial/log
END
mkdir -p gateway/etc/systemd/system/graphical.target.wants
ln -s ../trial.service gateway/etc/systemd/system/graphical.target.wants/

touch gateway/trial/log
tail -f gateway/trial/log &
trap 'kill $!' EXIT
for boot in first second; do
    systemd-nspawn --directory gateway --boot --private-network --register=no --keep-unit \
        --link-journal=no --console=read-only >"$boot-boot.log" 2>&1 </dev/null
    sleep 1
    [ -e "gateway/trial/$boot-boot-passed" ] || { echo "FAILED; see $PWD/gateway/trial/log"; exit 1; }
done
echo PASSED
