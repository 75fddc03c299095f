# Build from the repository's root: docker build -f docker/Dockerfile -t ionolocate .
FROM python:3.11-slim AS build
# ObsPy has no wheel for Linux on arm64, so there pip compiles it.
RUN apt-get update && apt-get install --yes --no-install-recommends gcc libc6-dev
RUN python -m venv /opt/ionolocate
COPY . /source
RUN /opt/ionolocate/bin/pip install --no-cache-dir --constraint /source/constraints.txt /source

FROM python:3.11-slim
COPY --from=build /opt/ionolocate /opt/ionolocate
RUN useradd --create-home --uid 1000 ionolocate && install -d -m 700 -o ionolocate /data
ENV PATH=/opt/ionolocate/bin:$PATH \
    IONOLOCATE_DATA=/data \
    NUMBA_CACHE_DIR=/home/ionolocate/kernels \
    PYTHONUNBUFFERED=1
USER ionolocate
WORKDIR /home/ionolocate
# Compiles the kernels into the image, so that a worker starts in seconds.
RUN python -c "from locator.pipeline import warm_up; warm_up()"
# For backup and restore, and for a container that is given no servers.
RUN ionolocate serve --install-only
VOLUME /data
EXPOSE 8000
ENTRYPOINT ["ionolocate"]
CMD ["serve", "--host", "0.0.0.0"]
