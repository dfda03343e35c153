"""What the host and the agent must agree on: frames, tags, messages and packages. See docs/protocol.md."""
