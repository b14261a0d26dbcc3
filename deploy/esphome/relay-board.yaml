# An ESP32 board with four relays, each with a lease. In the valve table:
#
#   device          address      channel
#   esphome-lease   valves-1     relay_1
#
# Copy this folder, rename secrets.example.yaml to secrets.yaml and fill it in, set the name
# and the pins below, then run `esphome run relay-board.yaml`.

substitutions:
  name: valves-1  # the table's `address`; each board needs its own

esphome:
  name: ${name}

esp32:
  board: esp32dev
  framework:
    type: esp-idf

# One line for each relay. Set `inverted` if your board closes a relay on a low pin.
packages:
  relay_1: !include { file: relay.yaml, vars: { channel: relay_1, pin: GPIO32, inverted: false } }
  relay_2: !include { file: relay.yaml, vars: { channel: relay_2, pin: GPIO33, inverted: false } }
  relay_3: !include { file: relay.yaml, vars: { channel: relay_3, pin: GPIO25, inverted: false } }
  relay_4: !include { file: relay.yaml, vars: { channel: relay_4, pin: GPIO26, inverted: false } }

logger:

# No reboot when the network is lost: it would shut the valves before the pump's lease ends.
wifi:
  ssid: !secret wifi_ssid
  password: !secret wifi_password
  power_save_mode: none
  reboot_timeout: 0s

mqtt:
  broker: !secret mqtt_broker
  username: !secret mqtt_username
  password: !secret mqtt_password
  topic_prefix: ${name}
  reboot_timeout: 0s
  clean_session: true  # no command is kept for later
  discovery: false  # Home Assistant must go through dripturn, which guards the pump
  discover_ip: false
  log_topic: null
