# The image of every Airflow service in docker-compose.yaml.
FROM python:3.14-slim-bookworm AS build
WORKDIR /source
COPY pyproject.toml requirements.txt README.md LICENSE ./
COPY include include
COPY dags dags
RUN python -m venv /opt/venv \
    && /opt/venv/bin/pip install --no-cache-dir --constraint requirements.txt ".[production,s3,sftp]"

FROM python:3.14-slim-bookworm
# The owner of ./desk on the host.
ARG DESK_UID=1000
RUN apt-get update \
    && apt-get install --yes --no-install-recommends curl \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid "$DESK_UID" --no-log-init --create-home indexdesk \
    && install --directory --owner indexdesk /srv/airflow /srv/desk /srv/logs /home/indexdesk/.ssh \
    && ln --symbolic /srv/desk/known_hosts /home/indexdesk/.ssh/known_hosts
COPY --from=build /opt/venv /opt/venv
COPY dags /srv/dags
ENV PATH=/opt/venv/bin:$PATH PYTHONUNBUFFERED=1
USER indexdesk
WORKDIR /home/indexdesk
CMD ["indexdesk", "--help"]
