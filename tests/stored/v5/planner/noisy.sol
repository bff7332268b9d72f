column,value,cost,tasks,hours
P1,1,5,a,1.666666667
P3,1,7,b,2.333333333
