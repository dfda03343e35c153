"""What the host and the agent must agree on: frames, messages and bundles. See docs/protocol.md."""
