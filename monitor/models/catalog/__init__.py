"""The models that `--model` can name, one family a file. `registry` lists them."""
