SELECT charter.may_read_record() AS audits, charter.is_admin() AS administers
