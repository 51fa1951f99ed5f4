# Scrapes one Weft server on this machine. Run it with
#   prometheus --config.file=conf/prometheus/prometheus.yml
# or copy the job and the rule file into your own configuration. The rules expect the job's name.

global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - alerts.yml

scrape_configs:
  - job_name: weft
    static_configs:
      - targets: ["127.0.0.1:7379"]
    # For a server that asks for a password:
    # basic_auth:
    #   username: default
    #   password_file: /etc/prometheus/weft-password
