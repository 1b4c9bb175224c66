# One node each of Kafka, Cassandra and an S3 server, as in the Compose file.

locals {
  compose = yamldecode(file("${path.module}/../compose.yaml")).services

  servers = {
    kafka = {
      port   = 9092
      data   = "/var/lib/kafka/data"
      memory = "2Gi"
      args   = []
      # Kafka takes any other folder in its own for a topic, and a volume may have lost+found.
      env = merge(local.compose.kafka.environment, { KAFKA_LOG_DIRS = "/var/lib/kafka/data/logs" })
    }
    cassandra = {
      port   = 9042
      data   = "/var/lib/cassandra"
      memory = "3Gi"
      args   = []
      env    = local.compose.cassandra.environment
    }
    s3 = {
      port   = 8333
      data   = "/data"
      memory = "1Gi"
      args   = local.compose.s3.command
      env    = {}
    }
  }

  # The script of each step that has to run once, and its image.
  preparations = {
    topics = {
      image  = local.compose.topics.image
      script = replace(local.compose.topics.command[0], "--partitions 6", "--partitions ${var.topic_partitions}")
    }
    bucket = {
      image  = local.compose.bucket.image
      script = local.compose.bucket.command[0]
    }
  }
}

resource "kubernetes_service_v1" "server" {
  for_each = local.servers
  metadata {
    name      = each.key
    namespace = local.namespace
  }
  spec {
    cluster_ip = "None"
    # A server reaches itself by this name while it starts.
    publish_not_ready_addresses = true
    selector                    = { app = each.key }
    port {
      port = each.value.port
    }
  }
}

resource "kubernetes_stateful_set_v1" "server" {
  for_each = local.servers
  metadata {
    name      = each.key
    namespace = local.namespace
  }
  spec {
    service_name = kubernetes_service_v1.server[each.key].metadata[0].name
    replicas     = 1
    selector {
      match_labels = { app = each.key }
    }
    template {
      metadata {
        labels = { app = each.key }
      }
      spec {
        # Variables such as KAFKA_PORT would be taken for settings.
        enable_service_links            = false
        automount_service_account_token = false
        security_context {
          fs_group = 1000
        }
        container {
          name  = each.key
          image = local.compose[each.key].image
          args  = each.value.args
          dynamic "env" {
            for_each = each.value.env
            content {
              name  = env.key
              value = env.value
            }
          }
          dynamic "env" {
            for_each = each.key == "s3" ? ["AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY"] : []
            content {
              name = env.value
              value_from {
                secret_key_ref {
                  name = kubernetes_secret_v1.weir.metadata[0].name
                  key  = env.value
                }
              }
            }
          }
          resources {
            requests = { memory = each.value.memory }
          }
          volume_mount {
            name       = "data"
            mount_path = each.value.data
          }
          startup_probe {
            tcp_socket {
              port = each.value.port
            }
            failure_threshold = 60
          }
          readiness_probe {
            tcp_socket {
              port = each.value.port
            }
          }
          liveness_probe {
            tcp_socket {
              port = each.value.port
            }
            failure_threshold = 6
          }
        }
      }
    }
    volume_claim_template {
      metadata {
        name = "data"
      }
      spec {
        access_modes = ["ReadWriteOnce"]
        resources {
          requests = { storage = var.storage }
        }
      }
    }
  }
}

resource "kubernetes_job_v1" "preparation" {
  for_each   = local.preparations
  depends_on = [kubernetes_stateful_set_v1.server]
  metadata {
    name      = each.key
    namespace = local.namespace
  }
  spec {
    template {
      metadata {}
      spec {
        restart_policy                  = "OnFailure"
        automount_service_account_token = false
        container {
          name  = each.key
          image = each.value.image
          # Kubernetes reads $$ as Compose does.
          command = ["sh", "-ec", each.value.script]
        }
      }
    }
  }
  wait_for_completion = true
  timeouts {
    create = "10m"
  }
}
