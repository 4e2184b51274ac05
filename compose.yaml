# docker compose up -d --build, and then docker compose logs for the link. docs/install.md has the rest.
services:
  wattshed:
    build:
      context: .
      args:
        BASE: ${WATTSHED_BASE:-docker.io/library/node:22-bookworm-slim}
    restart: unless-stopped
    # Finding devices needs the home network itself, and so does telling a client at home from an outsider.
    network_mode: host
    environment:
      # A container does not know the machine's time zone, and days in UTC would put a tariff's hours wrong.
      TZ: ${TZ:?Set TZ to your time zone, such as Europe/London}
    volumes:
      - wattshed:/var/lib/wattshed
    # The hub switches its plugs off before it exits.
    stop_grace_period: 45s
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]

volumes:
  wattshed:
