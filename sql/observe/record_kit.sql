SELECT charter.record_kit();
