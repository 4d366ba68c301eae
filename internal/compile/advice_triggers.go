package compile

// adviseStrayNames warns of a trigger that works on a direct write and would fail an approved one.
func (cc *compiler) adviseStrayNames(t *table) {
	for _, stray := range cc.catalog.StrayNames {
		if stray.Table == t.Name {
			cause, fix := stray.Explain()
			cc.plan.Notices.Add(t.Pos, cause, fix)
		}
	}
}
