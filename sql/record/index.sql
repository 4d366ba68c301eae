\ir log.sql
