FROM python:3.12.11-slim-bookworm

ENV PYTHONUNBUFFERED=1 TAILWATCH_CACHE=/var/cache/tailwatch
# numba would compile for the CPU that builds the image, and again in each container on another.
ENV NUMBA_CPU_NAME=generic

RUN useradd --create-home --uid 10001 tailwatch \
    && install -d -o tailwatch -g tailwatch "$TAILWATCH_CACHE"

COPY . /src
RUN pip install --no-cache-dir /src

USER 10001
WORKDIR /home/tailwatch

# Compiled now, so that a new container joins its group at once.
RUN tailwatch compile --horizons

ENTRYPOINT ["tailwatch"]
CMD ["--help"]
