SELECT charter.queue_notifications($1)
