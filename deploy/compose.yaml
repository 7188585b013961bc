# Copy fairshore.env.example to .env in this folder, fill it in, and run `docker compose up --detach --build`.
name: fairshore

x-fairshore: &fairshore
  build: { context: .., dockerfile: deploy/Dockerfile }
  env_file: .env
  environment:
    DATABASE_URL: postgres://fairshore:${POSTGRES_PASSWORD:?set it in .env}@postgres/fairshore
    REDIS_URL: redis://redis/0
    SECRET_KEY: ${SECRET_KEY:?set it in .env}
    FAIRSHORE_BIND: 0.0.0.0:8000
  volumes: [home:/var/lib/fairshore]
  restart: unless-stopped
  depends_on:
    migrate: { condition: service_completed_successfully }
    redis: { condition: service_started }

services:
  migrate:
    <<: *fairshore
    command: fairshore migrate
    restart: "no"
    depends_on:
      postgres: { condition: service_healthy }
  web:
    <<: *fairshore
    command: gunicorn --config python:booking.config.gunicorn
    ports: ["127.0.0.1:8000:8000"] # for the proxy alone
  worker:
    <<: *fairshore
    command: celery --app booking worker --queues celery --concurrency 2 --hostname chores@fairshore
  mail:
    <<: *fairshore
    command: celery --app booking worker --queues mail --concurrency 3 --hostname senders@fairshore
  pricing:
    <<: *fairshore
    command: celery --app booking worker --queues pricing --concurrency 2 --hostname pricing@fairshore
  beat:
    <<: *fairshore
    command: celery --app booking beat

  postgres:
    image: postgres:17
    environment:
      POSTGRES_USER: fairshore
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD}
    volumes: [postgres:/var/lib/postgresql/data]
    healthcheck:
      test: pg_isready --host 127.0.0.1 --username fairshore
      interval: 5s
      retries: 20
    restart: unless-stopped
  redis:
    image: redis:7
    command: redis-server --save "" # it holds nothing that must be kept
    restart: unless-stopped

volumes:
  home:
  postgres:
