variable "image" {
  description = "The image built from ../Dockerfile, where the cluster can pull it."
  type        = string
}

variable "namespace" {
  type    = string
  default = "weir"
}

variable "job_replicas" {
  description = "The processes that share the sentiment job."
  type        = number
  default     = 2
}

variable "job_workers" {
  description = "The workers in each of them. Each asks for a core and 1 GiB."
  type        = number
  default     = 2
}

variable "simulate" {
  description = "Whether the replay publishes a simulated market. Without it, feed the topics yourself."
  type        = bool
  default     = true
}

variable "topic_partitions" {
  description = "Each partition is read by one worker, so this limits how many can read."
  type        = number
  default     = 6
}

variable "batch_schedule" {
  type    = string
  default = "15 * * * *"
}

variable "storage" {
  description = "The size of each server's volume."
  type        = string
  default     = "20Gi"
}

variable "access_token" {
  description = "What the dashboard and the monitor ask for."
  type        = string
  sensitive   = true
  validation {
    condition     = length(var.access_token) >= 16
    error_message = "It needs 16 characters or more."
  }
}

variable "s3_secret" {
  type      = string
  sensitive = true
}

variable "grafana_password" {
  type      = string
  sensitive = true
}
