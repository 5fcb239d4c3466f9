# LabQA behind a proxy that ends TLS. docs/operations/deployment.md says what to put in .env; no secret has a default.
# In .env, put a value that has a $ or a # in single quotes, or Compose cuts it short.
name: labqa

x-labqa: &labqa
  build: .
  restart: unless-stopped
  init: true
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  # One folder for all three: it holds the audit trail's checkpoint, which any of them may advance.
  # /tmp is on disk, for uploads and exports.
  volumes: ["data:/data", /tmp]
  logging: &logging
    driver: local  # which rotates
  environment:
    DATABASE_URL: postgresql://labqa@postgres:5432/labqa
    PGPASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    REDIS_URL: redis://:${REDIS_PASSWORD:?set it in .env}@redis:6379/0
    LABQA_KEY: ${LABQA_KEY:?set it in .env}
    LABQA_SECRET_KEY: ${LABQA_SECRET_KEY:?set it in .env}
    LABQA_URL: ${LABQA_URL:?set it in .env}
    LABQA_HTTPS: ${LABQA_HTTPS:-1}
    # Passed on if they are set.
    LABQA_BACKUP_DIR:
    LABQA_BACKUP_KEEP:
    LABQA_BACKUP_RECIPIENTS:
    LABQA_BACKUP_TIMES:
    LABQA_BACKUP_TRIAL_DAYS:
    LABQA_HOSTS:
    LABQA_JOB_LIMIT_SECONDS:
    LABQA_LOG_FORMAT:
    LABQA_LOG_LEVEL:
    LABQA_MAIL_FROM:
    LABQA_MAIL_URL:
    LABQA_OIDC_CLIENT_ID:
    LABQA_OIDC_CLIENT_SECRET:
    LABQA_OIDC_ISSUER:
    LABQA_OIDC_NAME:
    LABQA_OIDC_TRUSTED_DOMAINS:
    LABQA_REQUEUE_SECONDS:
    LABQA_TIMESTAMP_ROOTS:
    LABQA_TIMESTAMP_URL:
    # Under names of our own, since the host's shell may set the usual ones to paths that no container has.
    SSL_CERT_FILE: ${LABQA_MAIL_CA:-/etc/ssl/certs/ca-certificates.crt}
    REQUESTS_CA_BUNDLE: ${LABQA_OIDC_CA:-/etc/ssl/certs/ca-certificates.crt}

x-after-web: &after-web
  # The web process brings the tables up to date before it answers.
  web: {condition: service_healthy}
  redis: {condition: service_healthy}

services:
  web:
    <<: *labqa
    command: [labqa, serve, --host, 0.0.0.0, --port, "8000"]
    # On loopback, since only the proxy may say that a request came by HTTPS.
    ports: ["127.0.0.1:${LABQA_PORT:-8000}:8000"]
    depends_on:
      postgres: {condition: service_healthy}
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - from urllib.request import *; build_opener(ProxyHandler({})).open("http://127.0.0.1:8000/healthz")
      interval: 15s
      timeout: 10s
      start_period: 10m

  worker:
    <<: *labqa
    command: [celery, -q, -A, labqa.celery, worker, --concurrency, "2", --without-mingle, --without-gossip]
    depends_on: *after-web
    stop_grace_period: 1m
    healthcheck:
      # Without -A, so that the check does not start Django.
      test: [CMD-SHELL, 'celery --broker "$$REDIS_URL" inspect ping --timeout 5 --destination "celery@$$(hostname)"']
      interval: 1m
      timeout: 30s
      start_period: 1m

  beat:
    <<: *labqa
    command: [celery, -q, -A, labqa.celery, beat]
    depends_on: *after-web
    healthcheck:
      # Beat writes its schedule after each task that falls due.
      test: [CMD-SHELL, 'find "$$LABQA_DATA" -maxdepth 1 -name "beat-schedule*" -mmin -2 | grep -q .']
      interval: 1m
      start_period: 1m

  postgres:
    image: postgres:15
    restart: unless-stopped
    logging: *logging
    environment:
      POSTGRES_USER: labqa
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
      POSTGRES_INITDB_ARGS: --data-checksums
    volumes: ["database:/var/lib/postgresql/data"]
    shm_size: 256m
    healthcheck:
      # By TCP, because the server that sets up a new database listens on its socket alone.
      test: [CMD, pg_isready, --dbname, "postgresql://labqa@postgres:5432/labqa"]
      interval: 5s
      start_period: 1m

  redis:
    image: redis:7.2
    restart: unless-stopped
    logging: *logging
    # It keeps nothing on disk: the jobs are in PostgreSQL, and Redis only wakes the workers.
    command: [redis-server, --port, "6379", --save, "", --requirepass, "${REDIS_PASSWORD:?set it in .env}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set it in .env}
    healthcheck:
      test: [CMD-SHELL, redis-cli -p 6379 ping | grep -q PONG]
      interval: 5s

volumes:
  data:
  database:
