"""The views of simulated unzipping at constant force. `errors` is the simplest."""
