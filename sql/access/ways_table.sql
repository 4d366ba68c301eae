-- A permission with a condition or columns, or one that names a child table, has a way. It holds in places of its own,
-- as in '3f2a9c1e/department:5', and a row lies in those only if it meets the way's terms. So one test serves all permissions.
CREATE TABLE charter.permission_way (
    resource    text NOT NULL REFERENCES charter.governed_table, -- whose row it is judged on
    way         text NOT NULL,
    terms       text NOT NULL, -- in words
    -- Calls of generated functions on the table's columns, for a stored row and for a new one. %L stands for the principal.
    old_row     text,
    new_row     text,
    reads       text[] NOT NULL,  -- those columns
    is_personal boolean NOT NULL, -- its answer can depend on who asks
    limits_columns boolean NOT NULL,
    PRIMARY KEY (resource, way)
);
