package clock

// The units that dates are counted in, besides seconds.
const (
	Days                  = "days"
	WorkingDays           = "working days" // Monday to Friday
	WorkingDaysFromSunday = WorkingDays + " from Sunday"
	Months                = "months"
)
