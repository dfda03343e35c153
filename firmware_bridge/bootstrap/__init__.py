"""First contact: from a unit's login or shell to this release's agent with a key."""
