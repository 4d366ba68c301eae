-- Values travel as text, and under these two settings that text reads back as the same value. 'ISO' leaves the order of day and month.
SET LOCAL transaction_read_only = on;
SET LOCAL DateStyle = 'ISO';
SET LOCAL extra_float_digits = 3;
