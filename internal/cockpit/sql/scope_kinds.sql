-- The kinds of scope that mean something in this database. A class has every kind, so only tables count.
SELECT ARRAY(
    SELECT unnest(attributes) FROM charter.resources WHERE resource <> class
    UNION SELECT usual_scope FROM charter.roles WHERE usual_scope IS NOT NULL
    UNION SELECT scope_kind FROM charter.grants WHERE principal_id = (SELECT charter.current_principal())
    UNION SELECT scope_kind FROM charter.memberships WHERE principal_id = (SELECT charter.current_principal())
    UNION VALUES ('collection'), ('platform')
    EXCEPT VALUES ('owner'), ('assignee'), ('state')
    ORDER BY 1)
