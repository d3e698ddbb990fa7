# A team's desk on one host. Run `python3 deploy/prepare.py` first, and see docs/deployment.md.
name: indexdesk

x-desk: &desk
  build:
    context: .
    args:
      DESK_UID: ${DESK_UID:-1000}
  init: true
  restart: unless-stopped
  env_file:
    - path: desk.env
      required: false
      format: raw # Otherwise Compose takes a `$` in a password for a variable.
  environment:
    INDEXDESK_HOME: /srv/desk
    INDEXDESK_DB_URL: postgresql://indexdesk:${STORE_DB_PASSWORD:?run deploy/prepare.py}@store-db/indexdesk
    AIRFLOW_HOME: /srv/airflow
    AIRFLOW__DATABASE__SQL_ALCHEMY_CONN: postgresql+psycopg://airflow:${AIRFLOW_DB_PASSWORD:?run deploy/prepare.py}@airflow-db/airflow
    AIRFLOW__CELERY__BROKER_URL: redis://:${REDIS_PASSWORD:?run deploy/prepare.py}@redis/0
    AIRFLOW__CORE__FERNET_KEY: ${FERNET_KEY:?run deploy/prepare.py}
    AIRFLOW__API__SECRET_KEY: ${API_SECRET:?run deploy/prepare.py}
    AIRFLOW__API_AUTH__JWT_SECRET: ${JWT_SECRET:?run deploy/prepare.py}
    AIRFLOW__API__BASE_URL: ${DESK_URL:-http://127.0.0.1:8080}
    AIRFLOW__API__INSTANCE_NAME: indexdesk
    AIRFLOW__API__ENABLE_SWAGGER_UI: "False" # It loads scripts from a CDN.
    AIRFLOW__CORE__AUTH_MANAGER: airflow.providers.fab.auth_manager.fab_auth_manager.FabAuthManager
    AIRFLOW__CORE__EXECUTOR: CeleryExecutor
    AIRFLOW__CORE__EXECUTION_API_SERVER_URL: http://api-server:8080/execution/
    AIRFLOW__CORE__DAGS_FOLDER: /srv/dags
    AIRFLOW__CORE__LOAD_EXAMPLES: "False"
    AIRFLOW__CORE__DAGBAG_IMPORT_TIMEOUT: "180"
    AIRFLOW__CORE__DEFAULT_TASK_WEIGHT_RULE: upstream # Finish a run before starting the next.
    AIRFLOW__DAG_PROCESSOR__DAG_FILE_PROCESSOR_TIMEOUT: "240"
    AIRFLOW__CELERY__WORKER_CONCURRENCY: ${WORKER_SLOTS:-2}
    AIRFLOW__CELERY__OPERATION_TIMEOUT: "30"
    AIRFLOW__LOGGING__BASE_LOG_FOLDER: /srv/logs
    # A task outlives a restart of the API server, and one whose worker has died is retried.
    AIRFLOW__WORKERS__EXECUTION_API_TIMEOUT: "30"
    AIRFLOW__WORKERS__MAX_FAILED_HEARTBEATS: "20"
    AIRFLOW__SCHEDULER__TASK_INSTANCE_HEARTBEAT_TIMEOUT: "120"
    GX_ANALYTICS_ENABLED: "false"
  volumes:
    - type: bind
      source: ./desk
      target: /srv/desk
      bind:
        create_host_path: false
    - type: volume
      source: logs
      target: /srv/logs
  depends_on: &migrated
    migrate:
      condition: service_completed_successfully
    redis:
      condition: service_healthy

x-patience: &patience
  interval: 30s
  timeout: 60s
  retries: 5
  start_period: 2m

x-postgres: &postgres
  image: postgres:15
  restart: unless-stopped
  shm_size: 256mb
  healthcheck:
    # Over TCP: while it is being created, the database listens only on its socket.
    test: [CMD, pg_isready, --host, 127.0.0.1]
    interval: 5s
    retries: 24

services:
  store-db:
    <<: *postgres
    # A worker that vanishes from the network would otherwise keep its locks for two hours.
    command: [postgres, -c, tcp_keepalives_idle=30, -c, tcp_keepalives_interval=10, -c, tcp_keepalives_count=6]
    environment:
      POSTGRES_USER: indexdesk
      POSTGRES_PASSWORD: ${STORE_DB_PASSWORD:?run deploy/prepare.py}
    volumes:
      - store-db:/var/lib/postgresql/data

  airflow-db:
    <<: *postgres
    environment:
      POSTGRES_USER: airflow
      POSTGRES_PASSWORD: ${AIRFLOW_DB_PASSWORD:?run deploy/prepare.py}
    volumes:
      - airflow-db:/var/lib/postgresql/data

  redis:
    image: redis:7.2
    restart: unless-stopped
    command: [redis-server, --appendonly, "yes", --requirepass, "${REDIS_PASSWORD:?run deploy/prepare.py}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?run deploy/prepare.py}
    volumes:
      - redis:/data
    healthcheck:
      test: [CMD-SHELL, redis-cli ping | grep -q PONG]
      interval: 5s
      retries: 24

  migrate:
    <<: *desk
    # Any command that opens the store migrates it.
    command: [sh, -c, airflow db migrate && airflow fab-db migrate && indexdesk pending]
    restart: "no"
    depends_on:
      airflow-db:
        condition: service_healthy
      store-db:
        condition: service_healthy

  api-server:
    <<: *desk
    command: [airflow, api-server, --proxy-headers]
    ports:
      - ${DESK_LISTEN:-127.0.0.1:8080}:8080
    healthcheck:
      <<: *patience
      test: [CMD, curl, --fail, --silent, --noproxy, "*", "http://127.0.0.1:8080/api/v2/monitor/health"]

  scheduler:
    <<: *desk
    command: [airflow, scheduler, --skip-serve-logs]
    healthcheck:
      <<: *patience
      test: [CMD, airflow, jobs, check, --job-type, SchedulerJob, --local]

  dag-processor:
    <<: *desk
    command: [airflow, dag-processor]
    healthcheck:
      <<: *patience
      test: [CMD, airflow, jobs, check, --job-type, DagProcessorJob, --local]

  triggerer:
    <<: *desk
    command: [airflow, triggerer, --skip-serve-logs]
    healthcheck:
      <<: *patience
      test: [CMD, airflow, jobs, check, --job-type, TriggererJob, --local]

  worker:
    <<: *desk
    # `warm` is Airflow's command line with the calculation's libraries imported once, not by every task.
    command: [python, -m, indexdesk.orchestration.warm, celery, worker, --skip-serve-logs]
    stop_grace_period: 5m # To finish its tasks.
    deploy:
      replicas: ${WORKERS:-2}
    depends_on:
      <<: *migrated
      api-server:
        condition: service_healthy
    healthcheck:
      <<: *patience
      test:
        - CMD-SHELL
        - celery --app airflow.providers.celery.executors.celery_executor.app inspect ping --timeout 20 --destination "celery@$$HOSTNAME"

volumes:
  store-db:
  airflow-db:
  redis:
  logs:
