apis:
  main:
    root: openapi.yaml
extends:
  - recommended-strict
telemetry: off
rules:
  # The service is self-hosted, so its default address is the only one there is to list.
  no-server-example.com: off
