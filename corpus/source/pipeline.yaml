# Runs on every push, and again each night against the newest dependencies.
stages:
  - name: build
    image: registry.example.com/toolchain:12
    commands:
      - make -j4 all CFLAGS="-O2 -Werror"
  - name: test
    depends_on: [build]
    timeout_minutes: 15
    environment:
      LOG_LEVEL: debug
