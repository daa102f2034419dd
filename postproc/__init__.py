"""Fields to answers: criteria, K_Cr, DSG, maps and life. Nothing here starts a solve."""
