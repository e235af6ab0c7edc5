"""The mathematics in continuous time (Pedersen and Berg 2017), with the same components and parameters."""
