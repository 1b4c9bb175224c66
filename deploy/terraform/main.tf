# The stack of ../compose.yaml on Kubernetes, with the batch job too. See docs/deploying.md.

terraform {
  required_version = ">= 1.6"
  required_providers {
    kubernetes = {
      source  = "hashicorp/kubernetes"
      version = "~> 3.1"
    }
  }
}

# It finds the cluster by KUBE_CONFIG_PATH and KUBE_CTX.
provider "kubernetes" {}

resource "kubernetes_namespace_v1" "weir" {
  metadata {
    name = var.namespace
  }
}

locals {
  namespace = kubernetes_namespace_v1.weir.metadata[0].name
}

resource "kubernetes_secret_v1" "weir" {
  metadata {
    name      = "weir"
    namespace = local.namespace
  }
  data = {
    WEIR_ACCESS_TOKEN     = var.access_token
    AWS_ACCESS_KEY_ID     = "weir"
    AWS_SECRET_ACCESS_KEY = var.s3_secret
  }
}
