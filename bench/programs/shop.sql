-- sqlite3 :memory: '.parameter set @rows COUNT' '.read shop.sql'
-- Fills a table, indexes it, joins, updates and deletes.
CREATE TABLE sale (id INTEGER PRIMARY KEY, customer TEXT, cents INTEGER, note TEXT);
WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < @rows)
INSERT INTO sale
SELECT i, 'customer-' || (i * 7919 % 1009), i * 104729 % 5000, printf('%.*c', i * 31 % 300, 'x')
FROM n;
CREATE INDEX by_customer ON sale (customer, cents);
SELECT customer, sum(cents), length(group_concat(note)) FROM sale
GROUP BY customer ORDER BY 2 DESC, 1 LIMIT 5;
UPDATE sale SET note = upper(note) || customer WHERE id % 3 = 0;
SELECT count(*) FROM sale a JOIN sale b ON a.customer = b.customer AND a.cents = b.cents + 1;
DELETE FROM sale WHERE id % 2 = 0;
SELECT count(DISTINCT replace(note, 'xx', 'y')), max(length(note)) FROM sale;
