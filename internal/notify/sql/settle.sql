SELECT charter.settle_notification($1, $2, $3)
