#!/bin/sh
# The steps of under_systemd.sh, run inside its container at each of two boots.
set -eu
cd /trial
PATH=/usr/local/bin:/usr/sbin:/usr/bin

step() { printf '\n== %s\n' "$*"; }
fail() { echo "FAILED: $*"; journalctl -u dripturn -u mosquitto -n 30 --no-pager; exit 1; }
expect() { "$@" || fail "$*"; }
refused() { if "$@"; then fail "not refused: $*"; fi; }
eventually() {
    for _ in $(seq 90); do "$@" >/dev/null 2>&1 && return; sleep 1; done
    fail "never true: $*"
}
says() { pattern=$1; shift; "$@" 2>&1 | grep -E -- "$pattern"; }
unit() { systemctl show --value --property "$1" dripturn; }
operator() { runuser -u ana -- dripturn "$@"; }
is_watering() { says '"state": "watering".*"number": 1,.*"valve": "2-4"' operator status --json; }
has_restarted() { [ "$(unit MainPID)" != "$1" ] && is_watering; }
pump_stopped_first() {
    tail -n 3 switches | tr '\n' ' ' | grep -E '^pump off (valve/\S+ closed ){2}$'
}
own_files() { cat /etc/dripturn/* /etc/mosquitto/dripturn.* /etc/mosquitto/conf.d/* | sha256sum; }
upgrade() { PIP_NO_INDEX=1 PIP_FIND_LINKS=/trial/wheels "$1/deploy/install.sh" --mosquitto; }

# A native device under its own login. It notes each change, and knows no lease.
device() {
    set -- "$1" -u "${1#valve/}" -P field-secret -p 8883 -h 127.0.0.1 --cafile /trial/broker.crt
    name=$1 last=''
    shift
    mosquitto_sub "$@" -t "dripturn/$name/set" | while read -r command; do
        state=$(echo "$command" | cut -d '"' -f 4)
        case $last/$state in
            "$state/$state" | /closed | /off) ;;
            *) echo "$name $state" >>switches ;;
        esac
        last=$state
        mosquitto_pub "$@" -r -t "dripturn/$name/state" -m "$state"
    done
}

valves() { tail -n +2 /etc/dripturn/valves.csv | cut -d , -f 1; }

start_field() {
    for valve in $(valves); do set -- "$@" "valve/$valve"; done
    for name in pump "$@"; do
        # At a shutdown the devices outlast the daemon, as real ones would.
        systemd-run --quiet -p After=mosquitto.service -p Before=dripturn.service \
            -p Restart=always /trial/on_the_gateway.sh device "$name"
    done
}

install_offline() {
    step "Bad options, a user who is not root, and a broker that is set up already are refused"
    expect says 'Unknown option' checkout/deploy/install.sh --nonsense
    expect says 'as root' runuser -u nobody -- checkout/deploy/install.sh
    echo 'listener 1884' >/etc/mosquitto/conf.d/own.conf
    expect says 'its own listeners' checkout/deploy/install.sh --mosquitto
    rm /etc/mosquitto/conf.d/own.conf

    step "Install from wheels"
    (umask 077 && checkout/deploy/install.sh --mosquitto --wheels wheels) || fail "the installer"
    refused systemctl start dripturn
    refused mosquitto_pub -h 127.0.0.1 -t dripturn/pump/set -m anonymous
    dripturn init --farm /etc/dripturn/farm.toml --flow 50 --pump
    cat >/etc/dripturn/farm.toml <<END
valves = "valves.csv"
supply = { flow = 50 }
pump = { run_down = "1s", max_starts = 100 }
schedule = { duration = "4h", overlap = "1s" }
safety = { confirm = "3s" }
web = { listen = "127.0.0.1:8080" }
mqtt = { username = "dripturn", password_file = "mqtt-password" }
END

    step "Add the devices' logins and TLS"
    for user in pump $(valves); do
        mosquitto_passwd -b /etc/mosquitto/dripturn.passwd "$user" field-secret
    done
    (
        cd /etc/mosquitto/certs
        openssl req -x509 -newkey rsa:2048 -nodes -days 7300 -subj /CN=gateway \
            -addext subjectAltName=IP:127.0.0.1 -keyout broker.key -out broker.crt 2>/dev/null
        chown mosquitto broker.key
        cp broker.crt /trial/
    )
    cp checkout/deploy/mosquitto/dripturn-tls.conf /etc/mosquitto/conf.d/
    systemctl restart mosquitto
    start_field
}

operate() {
    step "Start, and an operator's commands without root"
    expect systemctl start dripturn
    adduser --quiet --disabled-password --gecos '' ana
    expect says 'No permission' operator status
    adduser --quiet ana dripturn
    expect operator close 2-4
    expect operator start
    eventually is_watering
    operator status
    expect says 'The pump started' operator logs
    expect says 'is valid' operator check
    expect operator backup /home/ana/copy.db
    refused runuser -u ana -- cat /etc/dripturn/mqtt-password
    refused runuser -u ana -- touch /var/lib/dripturn/dripturn.db

    step "The solver and the page work inside the sandbox"
    process=$(unit MainPID)
    expect grep '^NoNewPrivs:.1' "/proc/$process/status"
    expect says '^ro,' findmnt --task "$process" --noheadings --output OPTIONS /
    refused says 'solver gave no plan' operator logs
    echo 'page secret' | dripturn password
    expect python3 -c "
from urllib.request import Request, urlopen
token = {'Authorization': 'Bearer $(dripturn token)'}
urlopen(Request('http://127.0.0.1:8080/api/status', headers=token))"

    step "Reload"
    expect systemctl reload dripturn
    eventually says 'was reloaded' operator logs
    expect test "$(unit MainPID)" = "$process"
}

survive() {
    step "A frozen daemon is restarted by the watchdog"
    kill -STOP "$process"
    eventually says 'Watchdog timeout' journalctl -u dripturn
    eventually has_restarted "$process"

    step "It is restarted after each of 7 kills in a row, and the pump never stops"
    for _ in $(seq 7); do
        process=$(unit MainPID)
        kill -KILL "$process"
        expect says 'The pump started' operator logs >/dev/null
        eventually has_restarted "$process"
    done
    expect test "$(grep -c '^pump' switches)" = 1

    step "Stopping puts the pump first, and the log can still be read"
    expect systemctl stop dripturn
    expect pump_stopped_first
    expect test "$(unit Result)" = success
    expect says 'dripturn stopped' operator logs

    step "Restore a backup"
    expect dripturn backup /trial/copy.db
    rm /var/lib/dripturn/dripturn.db*
    install -m 640 -o dripturn -g dripturn copy.db /var/lib/dripturn/dripturn.db
    expect systemctl start dripturn
    eventually is_watering
}

try_upgrades() {
    echo '# a change of my own' | tee -a /etc/mosquitto/dripturn.acl \
        /etc/mosquitto/conf.d/dripturn.conf >/dev/null
    files=$(own_files) process=$(unit MainPID) version=$(dripturn --version)
    sed -i 's/^version = .*/version = "99.0"/' checkout/pyproject.toml

    step "A version that cannot be installed leaves the old one running"
    cp -a checkout uninstallable
    sed -i 's/"tzdata",/"tzdata<0",/' uninstallable/pyproject.toml
    refused upgrade uninstallable
    expect test "$(unit MainPID)" = "$process"

    step "A version that changes the database and then cannot start is taken back"
    cp -a checkout unstartable
    cat >>unstartable/controller/cli/run.py <<END
import sqlite3
sqlite3.connect("/var/lib/dripturn/dripturn.db").execute("PRAGMA user_version = 99")
raise SystemExit("this version is broken on purpose")
END
    refused upgrade unstartable
    expect test "$(dripturn --version)" = "$version"
    eventually is_watering

    step "A version that ends just after it is ready is taken back"
    cp -a checkout short_lived
    cat >>short_lived/controller/cli/run.py <<END
import os, threading, time
def end_when_ready():
    while not os.path.exists("/var/lib/dripturn/control.sock"):
        time.sleep(0.1)
    time.sleep(2)
    os._exit(1)
threading.Thread(target=end_when_ready).start()
END
    refused upgrade short_lived
    expect test "$(dripturn --version)" = "$version"
    eventually is_watering

    step "An installer that loses its terminal while the service stops starts it again"
    checkout/deploy/install.sh --wheels wheels 2>progress &
    until grep -q Stopping progress; do expect kill -0 $!; sleep 0.1; done
    kill -HUP $!
    refused wait $!
    expect grep 'Nothing was installed' progress
    eventually is_watering

    step "An upgrade in mid-cycle keeps the cycle, the override and the user's files"
    expect upgrade checkout
    expect says 99.0 dripturn --version
    eventually is_watering
    expect test "$(own_files)" = "$files"
    expect test "$(find /opt/dripturn/releases -mindepth 1 -maxdepth 1 | wc -l)" = 2
    refused says "$(cat /etc/dripturn/mqtt-password)" journalctl
    refused says ALARM operator logs
}

after_a_reboot() {
    step "The shutdown stopped the pump first, and the cycle goes on after the boot"
    expect pump_stopped_first
    start_field
    eventually is_watering

    step "An upgrade does not start a service that was stopped"
    systemctl stop dripturn
    expect checkout/deploy/install.sh --wheels wheels
    expect test "$(unit ActiveState)" = inactive

    step "Uninstall"
    systemctl disable --now dripturn
    rm -r /opt/dripturn /usr/local/bin/dripturn /usr/local/lib/systemd/system/dripturn.service
    systemctl daemon-reload
    expect test "$(unit LoadState)" = not-found
    expect test -s /var/lib/dripturn/dripturn.db
}

if [ $# -gt 0 ]; then
    "$@"
elif [ -e first-boot-passed ]; then
    after_a_reboot
    touch second-boot-passed
else
    install_offline
    operate
    survive
    try_upgrades
    touch first-boot-passed
fi
