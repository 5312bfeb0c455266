name: dask
address: null # a running scheduler; null starts a local cluster
