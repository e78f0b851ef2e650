# Build from the top of the checkout:  docker build -f docker/Dockerfile -t chlordeck .
# Run with results in this folder:     docker run --rm -u "$(id -u):$(id -g)" -v "$PWD:/work" chlordeck run thesis
# Debian's own DOLFINx 0.9 is there for both x86-64 and ARM.
FROM debian:13-slim

# Debian replaces a package's version with each update, so a pinned one would stop building.
# hadolint ignore=DL3008
RUN apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends \
        ca-certificates gcc libc6-dev openmpi-bin procps \
        python3-dev python3-dolfinx python3-gmsh python3-scipy python3-venv \
    && rm -rf /var/lib/apt/lists/*

# Any user may run it, without a home: the compiled forms are in the image, and the rest goes to /tmp.
# The ranks share one machine, and in a container may not read each other's memory.
ENV PATH=/opt/chlordeck/bin:$PATH \
    CHLORDECK_CACHE=/opt/chlordeck/cache \
    OMP_NUM_THREADS=1 \
    OPENBLAS_NUM_THREADS=1 \
    OMPI_MCA_btl=self,sm \
    OMPI_MCA_smsc=^cma \
    OMPI_ALLOW_RUN_AS_ROOT=1 \
    OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1

COPY . /tmp/source
RUN python3 -m venv --system-site-packages /opt/chlordeck \
    && /opt/chlordeck/bin/pip install --no-cache-dir /tmp/source \
    && rm -rf /tmp/source \
    && chlordeck solve thesis-nominal \
    && chlordeck solve thesis-nominal --fast \
    && chmod -R a+rX /opt/chlordeck \
    && useradd --uid 1000 --create-home engineer \
    && install -d -m 1777 /work

USER 1000
WORKDIR /work
ENTRYPOINT ["chlordeck"]
CMD ["--help"]
