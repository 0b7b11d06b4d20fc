package series

// WithTimeUnit returns a view of the set whose [Set.TimeUnit] is unit, such as "ps". The step stays as it is.
func (s *Set) WithTimeUnit(unit string) *Set {
	view := *s
	view.timeUnit = unit
	return &view
}
