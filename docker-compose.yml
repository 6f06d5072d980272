name: tfmid

x-tfmid: &tfmid
  build: .
  restart: unless-stopped
  # Other TFMID_* settings go in this file, which reaches the API and the workers alike.
  env_file:
    - path: .env
      required: false
  depends_on:
    redis:
      condition: service_healthy

services:
  api:
    <<: *tfmid
    command: ["tfmid", "api"]
    environment:
      TFMID_REDIS_URL: redis://redis:6379/0
      TFMID_API_KEY: ${TFMID_API_KEY:-}
      TFMID_HOST: 0.0.0.0
      TFMID_PORT: "8000"
      # Safe only while the port below is published on loopback. Set a key before widening it.
      TFMID_ALLOW_OPEN: "true"
    ports:
      - 127.0.0.1:8000:8000
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - import httpx; httpx.get('http://127.0.0.1:8000/healthz', trust_env=False).raise_for_status()
      interval: 10s
      timeout: 10s
      start_period: 30s

  worker:
    <<: *tfmid
    # Each one also runs a solver for quick jobs alone: see TFMID_QUICK_WORKERS.
    command: ["tfmid", "worker"]
    environment:
      TFMID_REDIS_URL: redis://redis:6379/0
    # Time to hand running jobs back to the queue.
    stop_grace_period: 20s
    healthcheck:
      test: ["CMD", "tfmid", "worker", "--check"]
      interval: 30s
      timeout: 20s
      start_period: 2m

  redis:
    image: redis:7.4-alpine
    restart: unless-stopped
    command:
      - redis-server
      - --appendonly
      - "yes"
      - --appendfsync
      - always
      - --save
      - ""
      - --maxmemory
      - ${TFMID_STORE_BYTES:-4294967296}
      - --maxmemory-policy
      - noeviction
    volumes:
      - jobs:/data
    healthcheck:
      test: ["CMD-SHELL", "redis-cli -p 6379 ping | grep -q PONG"]
      interval: 5s
      timeout: 5s
      start_period: 1m

volumes:
  jobs:
