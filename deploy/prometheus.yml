global:
  scrape_interval: 15s

scrape_configs:
  - job_name: weir
    authorization:
      credentials_file: /run/secrets/access-token
    # The name has an address for each process of the job.
    dns_sd_configs:
      - names: [job]
        type: A
        port: 8420
