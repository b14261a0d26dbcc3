wifi_ssid: farm
wifi_password: change-this-password
mqtt_broker: 192.168.1.10
mqtt_username: valves-1
mqtt_password: change-this-password
