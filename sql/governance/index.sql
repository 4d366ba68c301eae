\ir seed.sql
