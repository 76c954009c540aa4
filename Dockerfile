# BASE may be any image with Python 3.11 or newer. PIP_OPTIONS can point at a folder of wheels.
ARG BASE=python:3.11.13-slim-bookworm

FROM ${BASE} AS build
ARG PIP_OPTIONS=""
ENV PATH=/opt/fadeout/bin:$PATH PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1
COPY requirements.txt /source/
RUN python3 -m venv /opt/fadeout && pip install ${PIP_OPTIONS} -r /source/requirements.txt
COPY app.py pyproject.toml README.md /source/
COPY assets /source/assets
COPY fadeout /source/fadeout
COPY pages /source/pages
COPY sim /source/sim
RUN pip install --no-index --no-deps --no-build-isolation /source \
    && python -m fadeout.image compile \
    && pip uninstall --yes pip

FROM ${BASE}
COPY --from=build /opt/fadeout /opt/fadeout
ENV PATH=/opt/fadeout/bin:$PATH FADEOUT_HOST=0.0.0.0 HOME=/tmp \
    PYTHONDONTWRITEBYTECODE=1 PYTHONUNBUFFERED=1
USER 10001:10001
EXPOSE 8050
HEALTHCHECK --interval=30s --timeout=5s --start-period=30s \
    CMD ["python", "-m", "fadeout.image", "health"]
ENTRYPOINT ["python", "-m", "fadeout.image"]
CMD ["serve"]
