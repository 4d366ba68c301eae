-- The kinds of scope that mean something in this database. A class has every kind, so only tables count.
SELECT ARRAY(
    SELECT unnest(attributes) FROM charter.resources WHERE resource <> class
    UNION SELECT usual_scope FROM charter.roles WHERE usual_scope IS NOT NULL
    UNION SELECT scope_kind FROM charter.grants
    UNION SELECT scope_kind FROM charter.memberships
    UNION VALUES ('collection'), ('platform')
    EXCEPT VALUES ('owner'), ('assignee'), ('state')
    ORDER BY 1)
