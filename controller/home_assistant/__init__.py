"""Home Assistant discovery, the state topics, and commands over MQTT."""
