"""The numerical methods: arrays in, frozen results out. Time is in seconds."""
