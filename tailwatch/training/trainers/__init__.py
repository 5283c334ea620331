"""Each network model again in torch: a module with `losses`, and `train` if it has its own way."""

TRAINERS = {
    "recurrent": "recurrent",
    "ann-evt": "ann_evt",
    "diffusion-net": "diffusion_net",
    "quantile-net": "quantile_net",
    "sann-caviar": "sann_caviar",
    "density-net": "density_net",
    "density-net-ewma": "density_net",
}
