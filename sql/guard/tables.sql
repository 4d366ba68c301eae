-- The shape of each governed table, as its charter entry gives it.
CREATE TABLE charter.governed_table (
    resource          text PRIMARY KEY REFERENCES charter.resource_registry,
    relation          regclass NOT NULL CONSTRAINT one_entry_per_table UNIQUE,
    key_columns       text[] NOT NULL,
    attribute_columns jsonb NOT NULL, -- {"owner": "created_by", "state": "status", "department": "dept_id"}
    fixed_attributes  jsonb NOT NULL, -- {"domain": "finance"}
    parent            text REFERENCES charter.governed_table,
    parent_columns    jsonb,          -- {"id": "expense_id"}: the parent's column, then this table's
    editors_delete    boolean NOT NULL,
    hidden_columns    text[],         -- both NULL unless the entry has the key columns
    readonly_columns  text[],
    ignored_columns   text[] NOT NULL DEFAULT '{}', -- a change to these leaves a request fresh
    ungated_rule      text,           -- for a request that touches no gate; NULL for the rule of action type row_change
    history_except    text[],         -- the columns that its history leaves out; NULL where it keeps none
    CONSTRAINT parent_has_columns CHECK ((parent IS NULL) = (parent_columns IS NULL))
);
CREATE INDEX governed_table_by_parent ON charter.governed_table (parent);

-- The columns of tables with a columns key (AC12). The lists go by name, and the grants also follow a column that is renamed.
CREATE VIEW charter.listed_column AS
SELECT t.resource, a.attname::text AS name,
       t.hidden_columns <> '{}' AND (a.attname = ANY (t.hidden_columns)
           OR NOT pg_catalog.has_column_privilege('charter_user', a.attrelid, a.attnum, 'SELECT')) AS is_hidden,
       t.readonly_columns <> '{}' AND (a.attname = ANY (t.readonly_columns)
           OR NOT pg_catalog.has_column_privilege('charter_user', a.attrelid, a.attnum, 'UPDATE')) AS is_readonly
FROM charter.governed_table t JOIN pg_catalog.pg_attribute a ON a.attrelid = t.relation AND a.attnum > 0 AND NOT a.attisdropped
WHERE t.hidden_columns IS NOT NULL;

CREATE TABLE charter.lifecycle_move (
    resource   text NOT NULL REFERENCES charter.governed_table,
    from_state text NOT NULL,
    to_state   text NOT NULL,
    rule_code  text, -- where the move happens only by request
    PRIMARY KEY (resource, from_state, to_state)
);

-- Services act as a database role, with no principal, and their rights cover whole tables.
CREATE TABLE charter.service_right (
    resource  text NOT NULL REFERENCES charter.governed_table,
    operation text NOT NULL CONSTRAINT operation_is_known CHECK (operation IN ('select', 'insert', 'update', 'delete')),
    role_name text NOT NULL,
    PRIMARY KEY (resource, operation, role_name)
);

-- Partitions on which close_partitions turned row security on, so that a Down turns off just those.
CREATE TABLE charter.closed_partition (
    relation regclass PRIMARY KEY
);
