column,value,cost,tasks,hours
P1,1,10,a b,9
P4,1,5,c,2
