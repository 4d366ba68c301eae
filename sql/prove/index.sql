\ir sample.sql
