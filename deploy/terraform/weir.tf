# The replay, the job, the dashboard and the batch job.

locals {
  port = 8420

  # The simulator's moods last five seconds, and its records come in order.
  job_args = [
    for arg in local.compose.job.command : arg
    if !startswith(arg, "--workers") && (var.simulate || length(regexall("^--(bar|lateness)=", arg)) == 0)
  ]

  programs = {
    replay = {
      replicas = var.simulate ? 1 : 0
      workers  = 1
      args     = local.compose.replay.command
      ready    = "/readyz"
    }
    job = {
      replicas = var.job_replicas
      workers  = var.job_workers
      args     = concat(local.job_args, ["--workers=${var.job_workers}", "--worker-memory=700"])
      ready    = "/readyz"
    }
    dashboard = {
      replicas = 1
      workers  = 1
      args     = local.compose.dashboard.command
      ready    = "/healthz"
    }
  }
}

resource "kubernetes_config_map_v1" "weir" {
  metadata {
    name      = "weir"
    namespace = local.namespace
  }
  data = {
    WEIR_LISTEN      = "0.0.0.0"
    WEIR_LOG_FORMAT  = "json"
    AWS_ENDPOINT_URL = "http://s3:8333"
  }
}

resource "kubernetes_deployment_v1" "weir" {
  for_each   = local.programs
  depends_on = [kubernetes_job_v1.preparation]
  metadata {
    name      = each.key
    namespace = local.namespace
  }
  spec {
    replicas = each.value.replicas
    # A cluster refuses a process with other options, so the old ones have to go first.
    strategy {
      type = "Recreate"
    }
    selector {
      match_labels = { app = each.key }
    }
    template {
      metadata {
        labels = { app = each.key }
      }
      spec {
        # It takes a checkpoint before it leaves.
        termination_grace_period_seconds = 120
        security_context {
          run_as_non_root = true
          run_as_user     = 1993
          fs_group        = 1993
          seccomp_profile {
            type = "RuntimeDefault"
          }
        }
        automount_service_account_token = false
        enable_service_links            = false
        volume {
          name = "data"
          empty_dir {}
        }
        container {
          name  = each.key
          args  = each.value.args
          image = var.image
          env_from {
            config_map_ref {
              name = kubernetes_config_map_v1.weir.metadata[0].name
            }
          }
          env_from {
            secret_ref {
              name = kubernetes_secret_v1.weir.metadata[0].name
            }
          }
          security_context {
            allow_privilege_escalation = false
            read_only_root_filesystem  = true
            capabilities {
              drop = ["ALL"]
            }
          }
          volume_mount {
            name       = "data"
            mount_path = "/data"
          }
          resources {
            requests = {
              cpu    = each.key == "job" ? each.value.workers : "250m"
              memory = "${each.value.workers}Gi"
            }
          }
          startup_probe {
            http_get {
              path = "/healthz"
              port = local.port
            }
            failure_threshold = 30
          }
          readiness_probe {
            http_get {
              path = each.value.ready
              port = local.port
            }
            timeout_seconds = 5
          }
          liveness_probe {
            http_get {
              path = "/healthz"
              port = local.port
            }
            timeout_seconds   = 5
            failure_threshold = 6
          }
        }
      }
    }
  }
}

resource "kubernetes_service_v1" "weir" {
  for_each = toset(["job", "dashboard"])
  metadata {
    name      = each.key
    namespace = local.namespace
  }
  spec {
    # Prometheus finds each process of the job by this name, also one that is in trouble.
    cluster_ip                  = each.key == "job" ? "None" : null
    publish_not_ready_addresses = each.key == "job"
    selector                    = { app = each.key }
    port {
      port = local.port
    }
  }
}

resource "kubernetes_cron_job_v1" "batch" {
  depends_on = [kubernetes_deployment_v1.weir]
  metadata {
    name      = "batch"
    namespace = local.namespace
  }
  spec {
    schedule           = var.batch_schedule
    concurrency_policy = "Forbid"
    job_template {
      metadata {}
      spec {
        backoff_limit = 2
        template {
          metadata {}
          spec {
            restart_policy = "OnFailure"
            security_context {
              run_as_non_root = true
              run_as_user     = 1993
              fs_group        = 1993
              seccomp_profile {
                type = "RuntimeDefault"
              }
            }
            automount_service_account_token = false
            enable_service_links            = false
            volume {
              name = "data"
              empty_dir {}
            }
            container {
              name = "batch"
              # It finds the lake and the serving store in the sentiment job's checkpoints.
              args  = ["run", "batch", "--checkpoints=s3://weir/checkpoints", "--workers=2", "--worker-memory=1500"]
              image = var.image
              env_from {
                config_map_ref {
                  name = kubernetes_config_map_v1.weir.metadata[0].name
                }
              }
              env_from {
                secret_ref {
                  name = kubernetes_secret_v1.weir.metadata[0].name
                }
              }
              security_context {
                allow_privilege_escalation = false
                read_only_root_filesystem  = true
                capabilities {
                  drop = ["ALL"]
                }
              }
              volume_mount {
                name       = "data"
                mount_path = "/data"
              }
              resources {
                requests = { cpu = 1, memory = "4Gi" }
              }
            }
          }
        }
      }
    }
  }
}
