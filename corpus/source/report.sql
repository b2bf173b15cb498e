-- Stations whose average reading changed most during the last week.
SELECT s.name, COUNT(*) AS readings, ROUND(AVG(r.value) - s.baseline, 2) AS drift
FROM stations AS s
JOIN readings AS r ON r.station_id = s.id
WHERE r.recorded_at >= CURRENT_DATE - INTERVAL '7 days' AND r.value IS NOT NULL
GROUP BY s.name, s.baseline
HAVING COUNT(*) > 96
ORDER BY drift DESC;
