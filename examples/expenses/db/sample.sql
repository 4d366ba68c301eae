-- Made-up rows for pgcharter prove to try. Load them after the first migration and before the generated
-- ones: from then on, gates and lifecycles hold for the owner too.
INSERT INTO expense (id, title, amount, iban, dept_id, status, created_by, assigned_to) VALUES
    (101, 'Train tickets',  84.50, NULL,                     1, 'draft',     'ann', NULL),
    (102, 'Monitor',       310.00, 'DE00000000000000000102', 1, 'submitted', 'ann', 'bob'),
    (103, 'Conference',   1200.00, 'DE00000000000000000103', 1, 'paid',      'bob', 'ann'),
    (104, 'Team lunch',     96.20, NULL,                     2, 'draft',     'cyd', 'ann'),
    (105, 'Hotel',         440.00, 'DE00000000000000000105', 2, 'submitted', 'cyd', NULL);

INSERT INTO expense_line (expense_id, note, amount) SELECT id, title, amount FROM expense WHERE id > 100 ORDER BY id;
