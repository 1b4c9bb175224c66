# Prometheus and Grafana, with their settings and dashboards from ConfigMaps.

locals {
  dashboards = "${path.module}/../grafana/dashboards"

  # The files of each ConfigMap.
  settings = {
    prometheus = {
      # Prometheus doesn't complete names by the search domains.
      "prometheus.yml" = replace(file("${path.module}/../prometheus.yml"), "[job]", "[job.${var.namespace}.svc.cluster.local]")
    }
    grafana-datasources = { "weir.yaml" = file("${path.module}/../grafana/datasources.yaml") }
    grafana-providers   = { "weir.yaml" = file("${path.module}/../grafana/dashboards.yaml") }
    grafana-dashboards = {
      for name in fileset(local.dashboards, "*.json") : name => file("${local.dashboards}/${name}")
    }
  }

  viewers = {
    prometheus = {
      port    = 9090
      health  = "/-/ready"
      env     = {}
      secrets = { access-token = var.access_token }
      mounts  = { prometheus = "/etc/prometheus" }
    }
    grafana = {
      port   = 3000
      health = "/api/health"
      env = {
        GF_PLUGINS_PREINSTALL_SYNC       = local.compose.grafana.environment.GF_PLUGINS_PREINSTALL_SYNC
        GF_SECURITY_ADMIN_PASSWORD__FILE = "/run/secrets/password"
      }
      secrets = { password = var.grafana_password }
      mounts = {
        grafana-datasources = "/etc/grafana/provisioning/datasources"
        grafana-providers   = "/etc/grafana/provisioning/dashboards"
        grafana-dashboards  = "/etc/grafana/dashboards"
      }
    }
  }
}

resource "kubernetes_config_map_v1" "settings" {
  for_each = local.settings
  metadata {
    name      = each.key
    namespace = local.namespace
  }
  data = each.value
}

resource "kubernetes_secret_v1" "viewer" {
  for_each = local.viewers
  metadata {
    name      = each.key
    namespace = local.namespace
  }
  data = each.value.secrets
}

resource "kubernetes_deployment_v1" "viewer" {
  for_each = local.viewers
  metadata {
    name      = each.key
    namespace = local.namespace
  }
  spec {
    selector {
      match_labels = { app = each.key }
    }
    template {
      metadata {
        labels = { app = each.key }
        # Both read their settings only when they start.
        annotations = { settings = sha256(jsonencode(local.settings)) }
      }
      spec {
        automount_service_account_token = false
        container {
          name  = each.key
          image = local.compose[each.key].image
          dynamic "env" {
            for_each = each.value.env
            content {
              name  = env.key
              value = env.value
            }
          }
          dynamic "volume_mount" {
            for_each = merge(each.value.mounts, { secrets = "/run/secrets" })
            content {
              name       = volume_mount.key
              mount_path = volume_mount.value
              read_only  = true
            }
          }
          readiness_probe {
            http_get {
              path = each.value.health
              port = each.value.port
            }
          }
        }
        dynamic "volume" {
          for_each = each.value.mounts
          content {
            name = volume.key
            config_map {
              name = kubernetes_config_map_v1.settings[volume.key].metadata[0].name
            }
          }
        }
        volume {
          name = "secrets"
          secret {
            secret_name = kubernetes_secret_v1.viewer[each.key].metadata[0].name
          }
        }
      }
    }
  }
}

resource "kubernetes_service_v1" "viewer" {
  for_each = local.viewers
  metadata {
    name      = each.key
    namespace = local.namespace
  }
  spec {
    selector = { app = each.key }
    port {
      port = each.value.port
    }
  }
}
