column,value,cost,tasks,hours
uncovered:a,1,7,a,
uncovered:b,1,7,b,
uncovered:c,1,7,c,
