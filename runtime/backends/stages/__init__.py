"""How the stage of each module's name does its `work` through its graph. A scorer with none here is as `scorer`."""
