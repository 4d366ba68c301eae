CREATE TABLE ticket (
    id       integer PRIMARY KEY,
    title    text NOT NULL DEFAULT 'untitled',
    dept     integer,
    status   text NOT NULL DEFAULT 'draft',
    author   text,
    assignee text
);
INSERT INTO ticket (id, dept, status, author, assignee) VALUES
    (1, 1, 'draft',  'ann', NULL),
    (2, 1, 'open',   'ann', NULL),
    (3, 1, 'draft',  'bob', 'ann'),
    (4, 1, 'closed', 'bob', NULL),
    (5, 2, 'draft',  'cyd', NULL),
    (6, 2, 'open',   'ann', NULL),
    (7, 3, 'draft',  'dee', NULL),
    (8, NULL, 'draft', NULL, NULL);

CREATE TABLE ticket_note (
    id        integer PRIMARY KEY,
    ticket_id integer NOT NULL CONSTRAINT note_of_ticket REFERENCES ticket ON DELETE CASCADE,
    body      text NOT NULL DEFAULT ''
);
INSERT INTO ticket_note (id, ticket_id) SELECT id, id FROM ticket;

CREATE TABLE note_mark (id integer PRIMARY KEY, note_id integer REFERENCES ticket_note ON DELETE CASCADE);
INSERT INTO note_mark SELECT id, id FROM ticket_note UNION ALL SELECT 9, NULL;

CREATE TYPE trade AS ENUM ('law', 'tax');
CREATE TABLE memo (id integer PRIMARY KEY, author uuid, trade trade, body text);
INSERT INTO memo (id, trade) VALUES (1, 'law'), (2, 'tax'), (3, NULL);

CREATE TABLE handbook (id integer PRIMARY KEY, dept text, body text);
INSERT INTO handbook (id, dept) VALUES (1, '1'), (2, '2'), (3, '007');

CREATE TABLE budget (id integer PRIMARY KEY, amount integer);
INSERT INTO budget VALUES (1, 100);

CREATE TABLE reading (id integer PRIMARY KEY) PARTITION BY RANGE (id);
CREATE TABLE vault (id integer PRIMARY KEY);
CREATE TABLE pairing (ticket_id integer, memo_id integer, PRIMARY KEY (ticket_id, memo_id));
CREATE TABLE patient (ssn text PRIMARY KEY, ward text);
