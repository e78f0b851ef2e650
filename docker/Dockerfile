# Build from the top of the checkout:  docker build -f docker/Dockerfile -t chlordeck .
# Run with results in this folder:     docker run --rm -u "$(id -u):$(id -g)" -v "$PWD:/work" chlordeck run thesis
# Debian's own DOLFINx 0.9 is there for both x86-64 and ARM.
FROM debian:13-slim

# Debian's packages depend on much that is of no use here: the tools for writing C++ against DOLFINx
# and PETSc, drivers for screens and AMD's GPUs, and samples and manuals. The two links to
# PETSc are all that DOLFINx needs of those tools.
# Debian replaces a package's version with each update, so a pinned one would stop building.
COPY docker/omit-packages.sh /usr/local/sbin/
# hadolint ignore=DL3008
RUN apt-get update \
    && bash /usr/local/sbin/omit-packages.sh \
        libbasix-dev libdolfinx-dev libdolfinx-real-dev python3-nanobind swig \
        libamdhip64-5 libegl-mesa0 libglx-mesa0 occt-misc python-petsc4py-doc \
    && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends \
        ca-certificates gcc libc6-dev openmpi-bin procps \
        python3-dev python3-dolfinx python3-gmsh python3-scipy python3-venv \
    && ln -s /usr/lib/petscdir/petsc*/*-real /usr/lib/petsc \
    && ln -s /usr/lib/*-linux-gnu/libpetsc_real.so.*.*.* /usr/lib/petsc/lib/libpetsc_real.so \
    && apt-get clean \
    && rm -rf /var/lib/apt/lists/*

# The built-in forms are compiled into the image. Others go to /cache, so no user needs a home.
# CC is stated, or Apptainer would pass the host's in.
# The ranks share one machine, and in a container may not read each other's memory.
ENV PATH=/opt/chlordeck/bin:$PATH \
    CC=gcc \
    CHLORDECK_CACHE=/opt/chlordeck/cache \
    XDG_CACHE_HOME=/cache \
    OMP_NUM_THREADS=1 \
    OPENBLAS_NUM_THREADS=1 \
    OMPI_MCA_btl=self,sm \
    OMPI_MCA_smsc=^cma \
    OMPI_ALLOW_RUN_AS_ROOT=1 \
    OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1

COPY . /tmp/source
RUN python3 -m venv --system-site-packages /opt/chlordeck \
    && /opt/chlordeck/bin/pip install --no-cache-dir '/tmp/source[serve]' \
    && rm -rf /tmp/source \
    && chlordeck solve thesis-nominal \
    && chlordeck solve thesis-nominal --fast \
    && chmod -R a+rX /opt/chlordeck \
    && useradd --uid 1000 --create-home engineer \
    && rm -rf /cache \
    && install -d -m 1777 /cache /work

# Under --read-only, compiled code can run from a volume, whereas Docker mounts a tmpfs noexec.
VOLUME /cache
USER 1000
WORKDIR /work
ENTRYPOINT ["chlordeck"]
CMD ["--help"]
