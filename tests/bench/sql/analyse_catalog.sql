ANALYZE pg_class, pg_attribute, pg_attrdef, pg_type, pg_index, pg_constraint, pg_depend, pg_policy, pg_trigger, pg_proc;
