"""What models are built from: networks, optimizers, features, likelihoods and fits."""
