-- Types and defaults are printed with qualified names and in one style, whoever asks.
SET LOCAL search_path = pg_catalog, pg_temp;
SET LOCAL DateStyle = 'ISO, YMD';
SET LOCAL IntervalStyle = postgres;
SET LOCAL TimeZone = 'UTC';
SET LOCAL extra_float_digits = 1;
SET LOCAL standard_conforming_strings = on;
-- Compiling these queries takes longer than running them.
SET LOCAL jit = off;
